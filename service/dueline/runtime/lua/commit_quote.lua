-- Publish a quote's answer and forget the request. Returns 0 if the claim is gone.
-- A request that cannot be answered comes with its mark and its entry for the dead stream.
local quotes, quote, seen, outbound, out_ledger, dead, dead_ledger = unpack(KEYS, 2, 8)
local name, token, answer, out_budget, dead_budget, mark = unpack(ARGV, 1, 6)

if redis.call('HGET', quote, 'claim') ~= token then return 0 end
for _, key in ipairs({ quotes, seen, out_ledger, dead_ledger }) do expect_type(key, 'zset') end
for _, key in ipairs({ outbound, dead }) do expect_type(key, 'stream') end

retain(outbound, out_ledger, redis.call('XADD', outbound, '*', 'event', answer), #answer, out_budget)
if mark then
  local id = redis.call('XADD', dead, '*', unpack(ARGV, 7))
  retain(dead, dead_ledger, id, #table.concat(ARGV, '', 7), dead_budget)
  redis.call('ZREM', seen, mark) -- so that a replay is no duplicate
end
redis.call('DEL', quote)
redis.call('ZREM', quotes, name)
return 1
