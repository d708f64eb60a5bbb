-- Runs ahead of every script. Redis does not roll a failed script back, so each one makes all
-- of its checks before its first write.

local stored_format = redis.call('GET', KEYS[1])
if stored_format and tonumber(stored_format) ~= FORMAT_VERSION then
  return redis.error_reply('DUELINE_FORMAT ' .. stored_format)
end

-- Milliseconds on the server's clock, the one that all replicas share.
local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + time[2] / 1000
end

local function expect_type(key, wanted)
  local found = redis.call('TYPE', key).ok
  if found ~= wanted and found ~= 'none' then
    error({ err = 'WRONGTYPE ' .. key .. ' holds a ' .. found .. ', not a ' .. wanted })
  end
end

