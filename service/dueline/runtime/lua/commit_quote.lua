-- Publish a quote's answer and forget the request. Returns 0 if the claim is gone.
local quotes, quote, outbound = KEYS[2], KEYS[3], KEYS[4]
local name, token, answer = ARGV[1], ARGV[2], ARGV[3]

if redis.call('HGET', quote, 'claim') ~= token then return 0 end
redis.call('XADD', outbound, '*', 'event', answer)
redis.call('DEL', quote)
redis.call('ZREM', quotes, name)
return 1
