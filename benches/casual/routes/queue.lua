-- A priority queue on a binary heap.

local Queue = {}
Queue.__index = Queue

function Queue.new()
  return setmetatable({items = {}, size = 0}, Queue)
end

function Queue:push(priority, value)
  local item = {priority = priority, value = value}
  self.size = self.size + 1
  local i = self.size
  while i > 1 and self.items[math.floor(i / 2)].priority > priority do
    self.items[i] = self.items[math.floor(i / 2)]
    i = math.floor(i / 2)
  end
  self.items[i] = item
end

function Queue:pop()
  local top, last = self.items[1], self.items[self.size]
  self.size = self.size - 1
  local i = 1
  while 2 * i <= self.size do
    local child = 2 * i
    if child < self.size and self.items[child + 1].priority < self.items[child].priority then
      child = child + 1
    end
    if self.items[child].priority >= last.priority then break end
    self.items[i] = self.items[child]
    i = child
  end
  self.items[i] = last
  return top.value, top.priority
end

return Queue
