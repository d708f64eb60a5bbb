-- Keep a line from other planners for longer. Returns 0 when one of them has taken it,
-- or else a list of the line's settings as they are now.
local dirty, line = KEYS[2], KEYS[3]
local name, token, milliseconds = ARGV[1], ARGV[2], ARGV[3]

if redis.call('HGET', line, 'claim') ~= token then return 0 end
redis.call('ZADD', dirty, now() + milliseconds, name)
return { redis.call('HGET', line, 'settings') or '' }
