-- Make the service's group if it is missing. It goes on after the last committed entry; if that is
-- gone, the stream is a new one and is read from its start.
local inbound, ledger, group = KEYS[2], KEYS[3], ARGV[1]

local last = redis.call('ZRANGE', ledger, -1, -1)[1]
local same_stream = last and redis.call('XRANGE', inbound, last, last)[1]
local reply = redis.pcall('XGROUP', 'CREATE', inbound, group, same_stream and last or 0, 'MKSTREAM')
if reply.err then return string.find(reply.err, 'BUSYGROUP') and 0 or reply end
if not same_stream then redis.call('DEL', ledger) end
return 1
