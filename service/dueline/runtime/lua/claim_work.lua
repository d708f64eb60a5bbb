-- Claim a dirty line or a quote and return a snapshot of its line, or nothing if it is not due.
-- It stays queued, due again when the claim runs out, so a dead planner loses no work.
local queue, holder, line, orders = KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local name, token, milliseconds = ARGV[1], ARGV[2], ARGV[3]

local due = redis.call('ZSCORE', queue, name)
if not due or tonumber(due) > now() then return {} end

local state = {}
local function read(key, fields)
  for i, value in ipairs(redis.call('HMGET', key, unpack(fields))) do
    if value then state[#state + 1], state[#state + 2] = fields[i], value end
  end
end
read(line, { 'settings', 'floor', 'memory', 'predictions', 'caused_by', 'changes',
  'planned_changes', 'revision' })
read(holder, { 'request' })
local records = redis.call('HGETALL', orders)
local failures = redis.call('HGET', holder, 'failures') or 0

redis.call('HSET', holder, 'claim', token)
redis.call('ZADD', queue, now() + milliseconds, name)
return { state, records, failures }
