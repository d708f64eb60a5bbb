-- End a claim on a line, and publish what came of it. Returns 0 if the claim is gone, so a
-- repeated commit writes nothing.
-- ARGV: the values below, where '' is none; a counted list of fields and values for the line;
--   then for each event, the event, its field among those that stand, and 1 to set or 0 to end it.
local dirty, line, timers, current, summaries, aside, outbound, out_ledger = unpack(KEYS, 2, 9)
local name, token, changes, retime_at, summary, is_aside, aside_field, budget = unpack(ARGV, 1, 8)
local first_event = 10 + ARGV[9]

if redis.call('HGET', line, 'claim') ~= token then return 0 end
for _, key in ipairs({ dirty, timers, out_ledger }) do expect_type(key, 'zset') end
for _, key in ipairs({ current, summaries }) do expect_type(key, 'hash') end
expect_type(aside, 'set')
expect_type(outbound, 'stream')

local position, bytes = nil, 0
for i = first_event, #ARGV, 3 do
  local event, field, stands = unpack(ARGV, i, i + 2)
  position, bytes = redis.call('XADD', outbound, '*', 'event', event), bytes + #event
  if stands == '1' then redis.call('HSET', current, field, event) else redis.call('HDEL', current, field) end
end
if position then retain(outbound, out_ledger, position, bytes, budget) end

redis.call('HDEL', line, 'claim', 'failures', 'aside')
if first_event > 10 then redis.call('HSET', line, unpack(ARGV, 10, first_event - 1)) end
if summary ~= '' then redis.call('HSET', summaries, name, summary) end
if is_aside == '1' then
  redis.call('SADD', aside, name)
elseif redis.call('SREM', aside, name) == 1 then
  redis.call('HDEL', current, aside_field)
end

if retime_at == '' then
  redis.call('ZREM', timers, name)
else
  redis.call('ZADD', timers, retime_at, name)
end
if (redis.call('HGET', line, 'changes') or '0') == changes then
  redis.call('ZREM', dirty, name)
else
  redis.call('ZADD', dirty, now(), name) -- changed meanwhile: behind the lines that waited
end
return 1
