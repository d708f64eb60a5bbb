-- Commit all effects of one batch of inbound entries, and acknowledge it.
--
-- KEYS: format, lease, inbound, seen, dirty, then the keys that the writes name.
-- ARGV: token, group, the time before which marks are forgotten, then four counted lists:
--   the type of each further key; entry ids; changed lines;
--   writes, each as (command, index in KEYS, number of arguments, arguments...).
local lease, inbound, seen, dirty = KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local token, group, forget_before = ARGV[1], ARGV[2], ARGV[3]
local FIXED_KEYS = 5
local MOST_FORGOTTEN = 2000 -- keeps the first batch after a long pause short

local cursor = 4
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

expect_type(seen, 'zset')
expect_type(dirty, 'zset')
for i, wanted in ipairs(types) do expect_type(KEYS[FIXED_KEYS + i], wanted) end

while cursor <= #ARGV do
  local command, key = ARGV[cursor], KEYS[tonumber(ARGV[cursor + 1])]
  cursor = cursor + 2
  redis.call(command, key, unpack(take_list()))
end

-- NX: a line that is waiting keeps its turn, and one being planned keeps its claim.
for _, line in ipairs(changed_lines) do redis.call('ZADD', dirty, 'NX', now(), line) end

local expired = math.min(redis.call('ZCOUNT', seen, '-inf', forget_before), MOST_FORGOTTEN)
if expired > 0 then redis.call('ZREMRANGEBYRANK', seen, 0, expired - 1) end

redis.call('XACK', inbound, group, unpack(ids))
return 'committed'
