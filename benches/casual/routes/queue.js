// A priority queue on a binary heap.

module.exports = class Queue {
  constructor() {
    this.items = [];
    this.size = 0;
  }

  push(priority, value) {
    const item = { priority, value };
    let i = this.size++;
    while (i > 0 && this.items[(i - 1) >> 1].priority > priority) {
      this.items[i] = this.items[(i - 1) >> 1];
      i = (i - 1) >> 1;
    }
    this.items[i] = item;
  }

  pop() {
    const top = this.items[0];
    const last = this.items[--this.size];
    let i = 0;
    while (2 * i + 1 < this.size) {
      let child = 2 * i + 1;
      if (child + 1 < this.size && this.items[child + 1].priority < this.items[child].priority) child++;
      if (this.items[child].priority >= last.priority) break;
      this.items[i] = this.items[child];
      i = child;
    }
    this.items[i] = last;
    return top;
  }
};
