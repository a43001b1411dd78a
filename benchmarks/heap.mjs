// Measures MicroPython's heap from outside an emulated chip, so that no probe on it takes or frees any.
// It marks what can be reached as the collector does (py/gc.c), and changes nothing.
const RAM = 0x20000000, BLOCK = 16, TAIL = 2;

// The collector's own record: its table, the table's length, a second table, and the heap's start and end.
function findHeap(words) {
  for (let at = 3; at < words.length / 4; at++) {
    const [table, length, , start, end] = words.subarray(at - 3, at + 2);
    if (length > 2000 && table > RAM && table < start && end - start === 4 * BLOCK * length) {
      return { table: table - RAM, start, blocks: 4 * length };
    }
  }
}

// The bytes that a collection would leave free now, and the largest run of them.
export function freeHeap(ram, registers) {
  const words = new Uint32Array(ram.buffer), heap = findHeap(words);
  if (!heap) return null;
  const kind = (block) => (ram[heap.table + (block >> 2)] >> (2 * (block & 3))) & 3;
  const live = new Uint8Array(heap.blocks);
  const todo = [registers, words.subarray(0, heap.table / 4), words.subarray((registers[13] - RAM) / 4)];
  while (todo.length) {
    for (const word of todo.pop()) {
      const first = (word - heap.start) / BLOCK;
      if (word % BLOCK || first < 0 || first >= heap.blocks || live[first] || !(kind(first) & 1)) continue;
      let end = first + 1;
      while (end < heap.blocks && kind(end) === TAIL) end++;
      live.fill(1, first, end);
      todo.push(words.subarray((word - RAM) / 4, (word - RAM + BLOCK * (end - first)) / 4));
    }
  }
  let free = 0, run = 0, longest = 0;
  for (const used of live) {
    run = used ? 0 : run + 1;
    [free, longest] = [free + !used, Math.max(longest, run)];
  }
  return [BLOCK * free, BLOCK * longest];
}
