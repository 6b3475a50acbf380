-- Asks for numbered URLs. Arguments: how many, and the step between their numbers. Then ends wrk.
local count, step
local asked, answered = 0, 0

init = function(arguments)
  count, step = tonumber(arguments[1]), tonumber(arguments[2])
end

request = function()
  asked = asked + 1
  return wrk.format(nil, wrk.path .. asked % count * step)
end

response = function(status)
  answered = answered + 1
  if status ~= 200 then os.exit(1) end
  -- The last requests go round again, so that none of the first is still unanswered.
  if answered >= count + 1000 then os.exit(0) end
end
