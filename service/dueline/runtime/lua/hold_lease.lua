-- Take or renew the right to ingest for a plant. Returns 1 when the caller holds it.
local format, lease = KEYS[1], KEYS[2]
local token, milliseconds = ARGV[1], ARGV[2]

local holder = redis.call('GET', lease)
if holder and holder ~= token then return 0 end

if not stored_format then redis.call('SET', format, FORMAT_VERSION) end
redis.call('SET', lease, token, 'PX', milliseconds)
return 1
