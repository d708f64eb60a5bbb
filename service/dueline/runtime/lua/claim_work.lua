-- Claim a dirty line or a quote and return a snapshot of its line, or nothing if it is not due.
-- It stays queued, due again when the claim runs out, so a dead planner loses no work.
local queue, holder, line, orders, closed = unpack(KEYS, 2, 6)
local name, token, milliseconds, closed_prefix = unpack(ARGV, 1, 4)

local due = redis.call('ZSCORE', queue, name)
if not due or tonumber(due) > now() then return {} end

local state, found = {}, {}
local function read(key, fields)
  for i, value in ipairs(redis.call('HMGET', key, unpack(fields))) do
    if value then state[#state + 1], state[#state + 2], found[fields[i]] = fields[i], value, value end
  end
end
read(line, { 'settings', 'floor', 'memory', 'predictions', 'caused_by', 'trace', 'changes',
  'planned_changes', 'revision', 'aside' })
read(holder, { 'request', 'order_id', 'claim', 'failures' })
local records = redis.call('HGETALL', orders)

-- Of the closed orders, only those matter that have a prediction to clear or are asked about.
local readable, named = pcall(cjson.decode, found.predictions or '{}')
if not readable or type(named) ~= 'table' then named = {} end
if found.order_id then named[found.order_id] = true end
for i = 1, #records, 2 do named[records[i]] = nil end
for order_id in pairs(named) do
  local record = redis.call('HGET', closed, closed_prefix .. order_id)
  if record then records[#records + 1], records[#records + 2] = order_id, record end
end

-- A claim that is still there was never handed back: its planner died, maybe of this very work.
local failures = (found.failures or 0) + (found.claim and 1 or 0)
redis.call('HSET', holder, 'claim', token, 'failures', failures)
redis.call('ZADD', queue, now() + milliseconds, name)
return { state, records, failures }
