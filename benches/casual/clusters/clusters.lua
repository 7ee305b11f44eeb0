-- Groups random points in space by the k-means method.
-- Prints the size of the first cluster and the sum of the squared distances.

local points = 20000 -- size
local k = 12

local function minus(a, b) return {a[1] - b[1], a[2] - b[2], a[3] - b[3]} end

local function squared(v)
  local sum = 0
  for i = 1, #v do
    sum = sum + v[i] * v[i]
  end
  return sum
end

local function nearest(point, centres)
  local best, where = nil, 1
  for c = 1, #centres do
    local d = squared(minus(point, centres[c]))
    if best == nil or d < best then
      best, where = d, c
    end
  end
  return where, best
end

local seed = 5
local data = {}
for p = 1, points do
  local point = {}
  for axis = 1, 3 do
    seed = seed * 16807 % 2147483647
    point[axis] = seed % 10000 / 100
  end
  data[p] = point
end

local centres = {}
for c = 1, k do centres[c] = data[c] end

local groups, spread
for round = 1, 20 do
  groups = {}
  for c = 1, k do groups[c] = {x = 0, y = 0, z = 0, members = 0} end
  spread = 0
  for _, point in ipairs(data) do
    local c, d = nearest(point, centres)
    spread = spread + d
    local group = groups[c]
    group.x = group.x + point[1]
    group.y = group.y + point[2]
    group.z = group.z + point[3]
    group.members = group.members + 1
  end
  for c, group in ipairs(groups) do
    centres[c] = {group.x / group.members, group.y / group.members, group.z / group.members}
  end
end
print(string.format("%d %d", groups[1].members, math.floor(spread * 1000)))
