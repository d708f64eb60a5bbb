-- Move a refused entry back to the inbound stream as it was written. Returns its new id, 0 if
-- there is no such entry, or 1 if it has nothing to send.
local dead, inbound, id = KEYS[2], KEYS[3], ARGV[1]

local entry = redis.call('XRANGE', dead, id, id)[1]
if not entry then return 0 end
local kept, fields = entry[2], {}
for i = 1, #kept, 2 do
  if kept[i] ~= 'entry' and kept[i] ~= 'reason' then
    fields[#fields + 1], fields[#fields + 2] = (string.gsub(kept[i], '^field:', '')), kept[i + 1]
  end
end
if not fields[1] then return 1 end
local new_id = redis.call('XADD', inbound, '*', unpack(fields))
redis.call('XDEL', dead, entry[1])
return new_id
