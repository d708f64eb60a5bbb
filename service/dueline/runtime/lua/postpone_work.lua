-- Put off a due line that could not be claimed. One that somebody holds is not due, and stays.
local dirty, name, milliseconds = KEYS[2], ARGV[1], ARGV[2]

local due = redis.call('ZSCORE', dirty, name)
if due and tonumber(due) <= now() then redis.call('ZADD', dirty, now() + milliseconds, name) end
