-- Hand a line back unplanned, due again after a delay.
local dirty, line = KEYS[2], KEYS[3]
local name, token, milliseconds, failures = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

if redis.call('HGET', line, 'claim') ~= token then return 0 end
redis.call('ZADD', dirty, now() + milliseconds, name)
redis.call('HSET', line, 'failures', failures)
redis.call('HDEL', line, 'claim')
return 1
