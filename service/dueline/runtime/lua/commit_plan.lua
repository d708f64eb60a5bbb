-- Publish a plan with its tardiness events, and remember it. Returns 0 if the claim is gone.
-- Committing ends the claim, so a repeated commit writes nothing.
-- ARGV: name, token, the change count planned for, when to re-time or ''; then, unless the last
-- plan still holds, revision, memory, open predictions and the events, plan first.
local dirty, line, outbound, timers = KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local name, token, changes, retime_at, revision, memory, predictions = unpack(ARGV, 1, 7)
local FIRST_EVENT = 8

if redis.call('HGET', line, 'claim') ~= token then return 0 end
expect_type(outbound, 'stream')
expect_type(dirty, 'zset')
expect_type(timers, 'zset')

if revision then
  local position
  for i = FIRST_EVENT, #ARGV do position = redis.call('XADD', outbound, '*', 'event', ARGV[i]) end
  -- The plan and its place in the stream outlive any trimming of the stream.
  redis.call('HSET', line, 'revision', revision, 'memory', memory, 'predictions', predictions,
    'plan', ARGV[FIRST_EVENT], 'position', position, 'planned_changes', changes)
end
redis.call('HDEL', line, 'claim', 'failures')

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
