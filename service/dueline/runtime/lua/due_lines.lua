-- The lines that a planner may take now, longest waiting first.
local dirty, most = KEYS[2], ARGV[1]

return redis.call('ZRANGEBYSCORE', dirty, '-inf', now(), 'LIMIT', 0, most)
