-- Claim a dirty line and return a snapshot of it, or nothing if it is not due.
-- The line stays queued, due again when the claim runs out, so a dead planner loses no work.
local dirty, line, orders = KEYS[2], KEYS[3], KEYS[4]
local name, token, milliseconds = ARGV[1], ARGV[2], ARGV[3]

local due = redis.call('ZSCORE', dirty, name)
if not due or tonumber(due) > now() then return {} end

local state = redis.call('HMGET', line,
  'settings', 'memory', 'predictions', 'caused_by', 'changes', 'revision', 'failures')
local records = redis.call('HGETALL', orders)

redis.call('HSET', line, 'claim', token)
redis.call('ZADD', dirty, now() + milliseconds, name)
return { state, records }
