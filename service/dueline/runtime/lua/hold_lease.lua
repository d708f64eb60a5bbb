-- Take or renew the right to ingest for a plant. Returns 1 when the caller holds it.
--
-- A caller that may contest takes it from a holder with a lower token. Tokens are random, so
-- plants spread evenly over replicas, and the fence makes the change safe at any moment.
-- A caller that has seen the plant before brings the event that says its data is gone.
local format, lease, outbound = KEYS[1], KEYS[2], KEYS[3]
local token, milliseconds, may_contest, emptied_event = unpack(ARGV, 1, 4)

local holder = redis.call('GET', lease)
if holder and holder ~= token and not (may_contest == '1' and token > holder) then return 0 end

local emptied = not stored_format and emptied_event ~= ''
if emptied then redis.call('XADD', outbound, '*', 'event', emptied_event) end
if not stored_format then redis.call('SET', format, FORMAT_VERSION) end
redis.call('SET', lease, token, 'PX', milliseconds)
return emptied and 2 or 1
