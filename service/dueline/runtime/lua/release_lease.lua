-- Give up the lease, unless it has passed to someone else.
local lease, token = KEYS[2], ARGV[1]

if redis.call('GET', lease) ~= token then return 0 end
return redis.call('DEL', lease)
