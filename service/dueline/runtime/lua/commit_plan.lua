-- Publish a plan with its tardiness events, and remember it. Returns 0 if the claim is gone.
-- Committing ends the claim, so a repeated commit writes nothing.
-- ARGV: name, token, the change count planned for, revision, memory, open predictions, then the
-- events, plan first.
local dirty, line, outbound = KEYS[2], KEYS[3], KEYS[4]
local name, token, changes, revision, memory, predictions = unpack(ARGV, 1, 6)
local FIRST_EVENT = 7

if redis.call('HGET', line, 'claim') ~= token then return 0 end
expect_type(outbound, 'stream')
expect_type(dirty, 'zset')

local position
for i = FIRST_EVENT, #ARGV do position = redis.call('XADD', outbound, '*', 'event', ARGV[i]) end

-- The plan and its place in the stream outlive any trimming of the stream.
redis.call('HSET', line, 'revision', revision, 'memory', memory, 'predictions', predictions,
  'plan', ARGV[FIRST_EVENT], 'position', position)
redis.call('HDEL', line, 'claim', 'failures')

if (redis.call('HGET', line, 'changes') or '0') == changes then
  redis.call('ZREM', dirty, name)
else
  redis.call('ZADD', dirty, now(), name) -- changed meanwhile: behind the lines that waited
end
return 1
