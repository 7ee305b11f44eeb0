-- Dijkstra's shortest routes in a random road network, from several towns.
-- Prints the sum of all distances and the longest.

local Queue = dofile(arg[0]:match("^(.-)[^/]*$") .. "queue.lua")

local starts = 100 -- size
local towns = 3000

local seed = 11
local roads = {}
for town = 1, towns do
  local out = {{to = town % towns + 1, km = 50}}
  for i = 2, 5 do
    seed = seed * 16807 % 2147483647
    out[i] = {to = seed % towns + 1, km = 1 + seed % 997 / 10}
  end
  roads[town] = out
end

local function distances(start)
  local best = {}
  for town = 1, towns do best[town] = 1000000 end
  best[start] = 0
  local open = Queue.new()
  open:push(0, start)
  while open.size > 0 do
    local town, km = open:pop()
    if km <= best[town] then
      for _, road in ipairs(roads[town]) do
        if km + road.km < best[road.to] then
          best[road.to] = km + road.km
          open:push(km + road.km, road.to)
        end
      end
    end
  end
  return best
end

local total, longest = 0, 0
for start = 1, starts do
  for _, d in ipairs(distances(start)) do
    total = total + d
    longest = math.max(longest, d)
  end
end
print(string.format("%d %d", math.floor(total), math.floor(longest * 1000)))
