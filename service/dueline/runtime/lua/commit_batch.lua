-- Commit all effects of one batch of inbound entries, and acknowledge it.
--
-- KEYS: format, the fixed keys below, then the further keys that the writes name.
-- ARGV: the values below, then counted lists: the type of each further key; entry ids; changed
--   lines; and to the end, writes, each as command, index in KEYS and a counted list of arguments.
local lease, seen, dirty, closed, closed_ages = unpack(KEYS, 2, 6)
local inbound, in_ledger, outbound, out_ledger, dead, dead_ledger = unpack(KEYS, 7, 12)
local token, group, forget_seen, forget_closed, in_bytes = unpack(ARGV, 1, 5)
local in_budget, out_budget, dead_budget = unpack(ARGV, 6, 8)
local FIXED_KEYS = 12
local MOST_FORGOTTEN = 2000 -- keeps the first batch after a long pause short

local cursor = 9
local function take_list()
  local first, last = cursor + 1, cursor + tonumber(ARGV[cursor])
  cursor = last + 1
  return { unpack(ARGV, first, last) }
end
local types = take_list()
local ids = take_list()
local changed_lines = take_list()

if redis.call('GET', lease) ~= token then return 'fenced' end

-- Only the oldest pending entries may be committed. So a repeated commit writes nothing, and
-- no batch overtakes one whose delivery was lost.
local pending = redis.call('XPENDING', inbound, group, '-', '+', #ids)
for i, id in ipairs(ids) do
  if not pending[i] or pending[i][1] ~= id then return 'out_of_turn' end
end

for _, key in ipairs({ seen, dirty, closed_ages, in_ledger, out_ledger, dead_ledger }) do
  expect_type(key, 'zset')
end
expect_type(closed, 'hash')
expect_type(outbound, 'stream')
expect_type(dead, 'stream')
for i, wanted in ipairs(types) do expect_type(KEYS[FIXED_KEYS + i], wanted) end

local last_id, bytes = {}, { [outbound] = 0, [dead] = 0 }
while cursor <= #ARGV do
  local command, key = ARGV[cursor], KEYS[tonumber(ARGV[cursor + 1])]
  cursor = cursor + 2
  local arguments = take_list()
  local reply = redis.call(command, key, unpack(arguments))
  if command == 'XADD' then
    last_id[key] = reply
    for _, value in ipairs(arguments) do bytes[key] = bytes[key] + #value end
  end
end

-- NX: a line that is waiting keeps its turn, and one being planned keeps its claim.
for _, line in ipairs(changed_lines) do redis.call('ZADD', dirty, 'NX', now(), line) end
redis.call('XACK', inbound, group, unpack(ids))

-- The inbound ledger names committed entries only, so nothing unprocessed is ever cut.
retain(inbound, in_ledger, ids[#ids], in_bytes, in_budget)
if last_id[dead] then
  retain(dead, dead_ledger, last_id[dead], bytes[dead], dead_budget)
  retain(outbound, out_ledger, last_id[outbound], bytes[outbound], out_budget)
end

local expired = math.min(redis.call('ZCOUNT', seen, '-inf', forget_seen), MOST_FORGOTTEN)
if expired > 0 then redis.call('ZREMRANGEBYRANK', seen, 0, expired - 1) end
local old = redis.call('ZRANGEBYSCORE', closed_ages, '-inf', forget_closed, 'LIMIT', 0, MOST_FORGOTTEN)
if old[1] then
  redis.call('HDEL', closed, unpack(old))
  redis.call('ZREM', closed_ages, unpack(old))
end
return 'committed'
