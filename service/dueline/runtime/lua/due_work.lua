-- The work that a planner may take now, longest waiting first.
-- With timers, lines whose time to be checked against the shop's clock has come are queued first.
local queue, timers, most, shop_time = KEYS[2], KEYS[3], ARGV[1], ARGV[2]

if timers then
  for _, line in ipairs(redis.call('ZRANGEBYSCORE', timers, '-inf', shop_time, 'LIMIT', 0, most)) do
    redis.call('ZADD', queue, 'NX', now(), line)
    redis.call('ZREM', timers, line)
  end
end
return redis.call('ZRANGEBYSCORE', queue, '-inf', now(), 'LIMIT', 0, most)
