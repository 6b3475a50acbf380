-- Asks for numbered URLs at random. The URL given to wrk ends in how many there are.
local count, prefix, suffix

init = function()
  local folder, digits = wrk.path:match("^(.*/)(%d+)$")
  count = tonumber(digits)
  prefix, suffix = wrk.format(nil, folder .. "@"):match("^(.*)@(.*)$")
end

request = function()
  return prefix .. math.random(0, count - 1) .. suffix
end
