-- Asks for a URL that no request has asked for before.
local count = 0
local run = os.time()

request = function()
  count = count + 1
  return wrk.format(nil, wrk.path .. run .. "-" .. count)
end
