// An emulated RP2350 or RP2040 (rp2350js 2.0.1) for pico2.py, which sends it a line of JSON and gets one back.
// While it runs, it asks pico2.py in the same way for all that lies outside the chip.
import { readFileSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { freeHeap } from './heap.mjs';

const [packages, flashFile, chipName, romVersion] = process.argv.slice(2);
const require = createRequire(`${packages}/`);
const { GPIOPinState, RP2040, RP2350, USBCDC } = require('rp2350js');

const IS_RP2040 = chipName === 'RP2040';
const NANOS_A_CYCLE = 1e9 / (IS_RP2040 ? 125e6 : 150e6);
const ROM_VERSION = 0x13, HEAP_NANOS = 10e6;
const I2C_BYTE_NANOS = 90_000;
const UART_TRANSMIT_INTERRUPT = 1 << 5;
const POWER_STATE_MACHINE = IS_RP2040 ? 0x40010000 : 0x40018000, FORCE_OFF = 4;
const buffer = Buffer.alloc(1 << 16);

let chip, port, romCalls, bite;
let startNanos = 0, hung = false, unsent = [], said = [], transmitted = [], heaps = [];
const registers = () => chip.core[0].registers ?? chip.core[0].regs.r;
const seconds = () => (startNanos + chip.clock.nanos) / 1e9;

function ask(...question) {
  writeSync(1, JSON.stringify([seconds(), ...question]) + '\n');
  let line = '';
  while (!line.endsWith('\n')) {
    const size = readSync(0, buffer);
    if (!size) process.exit();
    line += buffer.toString('utf8', 0, size);
  }
  return JSON.parse(line);
}

// The address of a function for secure Arm code, from the boot ROM's table.
function romFunction(code) {
  const wanted = code.charCodeAt(0) + (code.charCodeAt(1) << 8);
  for (let at = chip.readUint16(0x14); IS_RP2040; at += 4) {
    if (chip.readUint16(at) === wanted) return chip.readUint16(at + 2) & ~1;
  }
  for (let at = chip.readUint16(0x14); ; ) {
    const [tag, flags] = [chip.readUint16(at), chip.readUint16(at + 2)];
    const halfwords = (mask) => (flags & mask).toString(2).replaceAll('0', '').length;
    if (tag === wanted && flags & 4) {
      return chip.readUint16(at + 4 + 2 * halfwords(3)) & ~1;
    }
    at += 4 + 2 * halfwords(0xffff);
  }
}

// rp2350js drops what is written to the flash, so these two calls are served here.
function serveFlash() {
  const erase = ([start, size]) => chip.flash.fill(0xff, start, start + size);
  const program = ([start, data, size]) => {
    for (let n = 0; n < size; n++) chip.flash[start + n] &= chip.readUint8(data + n);
  };
  romCalls = new Map([[romFunction('RE'), erase], [romFunction('RP'), program]]);
}

// Puts `execute` before one of the emulator's decoders, which gets each instruction that it does not take.
function decodeFirst(module, name, execute) {
  const decoders = require(join(require.resolve('rp2350js'), '../cortex-m33', module));
  const original = decoders[name];
  decoders[name] = (core, first, second) => (execute(core.regs, first, second) ? 1 : original(core, first, second));
}

// rp2350js has no VRINT instructions.
const away = (x) => Math.sign(x) * Math.round(Math.abs(x));
const even = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
const ROUNDINGS = new Map([
  [0xfeb80a40, away], [0xfeb90a40, even], [0xfeba0a40, Math.ceil], [0xfebb0a40, Math.floor], // A, N, P, M
  [0xeeb60a40, even], [0xeeb60ac0, Math.trunc], [0xeeb70a40, even], // R, Z, X
]);
decodeFirst('execute-fpu.js', 'fpuExecute', ({ s }, first, second) => {
  const round = ROUNDINGS.get((first & 0xffbf) * 0x10000 + (second & 0x0fd0));
  if (round) s[((second >> 12) << 1) | ((first >> 6) & 1)] = round(s[((second & 15) << 1) | ((second >> 5) & 1)]);
  return round;
});

// It takes VMAXNM and VMINNM for VSEL.
decodeFirst('execute-fpu.js', 'fpuExecute', ({ s }, first, second) => {
  if ((first & 0xffb0) !== 0xfe80) return false;
  const both = [s[((first & 15) << 1) | ((second >> 7) & 1)], s[((second & 15) << 1) | ((second >> 5) & 1)]];
  const numbers = both.filter((x) => !Number.isNaN(x)), pick = second & 0x40 ? Math.min : Math.max;
  s[((second >> 12) << 1) | ((first >> 6) & 1)] = numbers.length ? pick(...numbers) : NaN;
  return true;
});

// It moves only one word for the VLDR and VSTR of a double, by which the pico-sdk frees a cancelled alarm.
decodeFirst('execute-fpu.js', 'fpuExecute', ({ r, s }, first, second) => {
  if ((first & 0xff20) !== 0xed00 || (second & 0x0f00) !== 0x0b00) return false;
  const base = (first & 15) === 15 ? r[15] & ~3 : r[first & 15];
  const at = base + (first & 0x80 ? 4 : -4) * (second & 255);
  const words = new Uint32Array(s.buffer, s.byteOffset + 8 * (second >> 12), 2);
  for (const n of [0, 1]) {
    if (first & 0x10) words[n] = chip.readUint32(at + 4 * n);
    else chip.writeUint32(at + 4 * n, words[n]);
  }
  return true;
});

// It does not round the PC down to a word for the wide ADR instruction.
const thumb32 = require(join(require.resolve('rp2350js'), '../cortex-m33/execute-thumb32.js'));
const { executeThumb32 } = thumb32;
thumb32.executeThumb32 = (core, at, first, second) => {
  const cycles = executeThumb32(core, at, first, second);
  if ([0xf20f, 0xf2af].includes(first & 0xfbff) && !(second & 0x8000)) core.regs.r[(second >> 8) & 15] -= at & 2;
  return cycles;
};

// Its RP2040 does not wrap an address that a negative offset has made.
for (const name of ['writeUint8', 'writeUint16']) {
  const write = RP2040.prototype[name];
  RP2040.prototype[name] = function (address, value) { write.call(this, address >>> 0, value); };
}

// Its GPIO coprocessor does not decode what the Pico SDK's gpio_coproc.h emits. GP32 and up are left out.
const SIO_OF = { 0: 0x10, 4: 0x30, 8: 0x04 }; // outputs, output enables, inputs
decodeFirst('coprocessor.js', 'coprocessorExecute', ({ r }, first, second) => {
  if (second & 0x0f00) return false;
  const register = SIO_OF[second & 15], wide = !(first & 0x0200), one = second >> 12, other = first & 15;
  const old = register ? chip.sio.readUint32(register, 0) : 0;
  if (first & 0x10) {
    if (wide) r[other] = 0;
    r[one] = old;
  } else if (register) {
    const operation = wide ? (second >> 4) & 15 : (first >> 5) & 7;
    if (operation > 7) throw Error('an indexed GPIO write');
    const mask = operation < 4 ? -1 : 1 << r[one];
    const bits = operation < 4 ? r[one] : wide && !(r[other] & 1) ? 0 : mask;
    chip.sio.writeUint32(register, [(old & ~mask) | bits, old ^ bits, old | bits, old & ~bits][operation & 3], 0);
  }
  return true;
});

function connectI2c(bus) {
  let address, written = [], reading;
  const end = () => {
    if (written.length) ask('i2c_write', address, written);
    [written, reading] = [[], null];
  };
  const timed = (step) => (value) => (chip.clock.tick(I2C_BYTE_NANOS), step(value));
  bus.onConnect = timed((to) => (end(), bus.completeConnect(ask('i2c_present', (address = to)))));
  bus.onWriteByte = timed((byte) => (written.push(byte), bus.completeWrite(true)));
  bus.onReadByte = timed(() => bus.completeRead((reading ??= ask('i2c_read', address)).shift()));
  bus.onStop = () => (end(), bus.completeStop());
}

function connectSpi(bus, selects) {
  const low = (pin) => chip.gpio[pin].value === GPIOPinState.Low;
  bus.onTransmit = (byte) => bus.completeTransmit(ask('spi_exchange', selects.filter(low), byte));
  for (const pin of selects) chip.gpio[pin].addListener(() => low(pin) && ask('spi_select', pin));
}

function connectPulses(pin) {
  const alarm = chip.clock.createAlarm(() => {
    for (let edge = 2 * ask('pulses', pin); edge > 0; edge--) {
      chip.gpio[pin].setInputValue(edge % 2 === 0);
      chip.pwm.channels[(pin >> 1) % 8].gpioBChanged(); // rp2350js does not pass it on
    }
    alarm.schedule(2e6);
  });
  alarm.schedule(0);
}

function connectUart(uart) {
  // rp2350js raises the transmit interrupt again at every check, which hangs `machine.UART()`.
  uart.checkInterrupts = () => chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
  uart.onByte = (byte) => {
    transmitted.push(byte);
    uart.interruptStatus |= UART_TRANSMIT_INTERRUPT;
  };
}

// The field devices hear a frame once it has ended, and their replies come at the line's speed.
function connectField(uart, characterNanos) {
  const after = (nanos, act) => chip.clock.createAlarm(act).schedule(nanos);
  let frame = [];
  const end = () => {
    for (const [micros, reply] of ask('field', frame)) {
      const first = 1e3 * micros + frame.length * characterNanos;
      reply.forEach((byte, n) => after(first + n * characterNanos, () => uart.feedByte(byte)));
    }
    frame = [];
  };
  uart.onByte = (byte) => {
    if (frame.push(byte) === 1) after(2 * characterNanos, end);
    uart.interruptStatus |= UART_TRANSMIT_INTERRUPT;
  };
}

function watchHeap() {
  const alarm = chip.clock.createAlarm(() => {
    const found = freeHeap(chip.sram, registers());
    if (found) heaps.push([seconds(), ...found]);
    alarm.schedule(HEAP_NANOS);
  });
  alarm.schedule(HEAP_NANOS);
}

// Only the first core runs. A soft reset switches the second off and on, and waits for its word in the FIFO.
function standInForSecondCore(power) {
  if (IS_RP2040) power.readUint32 = (offset) => (offset === FORCE_OFF ? (power.frceOff ?? 0) : 0xffffffff);
  power.writeUint32 = (offset, value) => {
    if (offset !== FORCE_OFF) return;
    if (power.frceOff && !value) chip.sio.sioCore[0].rxFIFO.push(0);
    power.frceOff = value;
  };
}

// A reset is a new chip, with the flash of the last one and what its watchdog keeps.
function start(flash, watchdog) {
  chip = IS_RP2040 ? new RP2040() : new RP2350({ coreArch: 'arm' });
  if (romVersion) new Uint8Array(chip.bootrom.buffer)[ROM_VERSION] = romVersion;
  chip.logger = { debug() {}, info() {}, warn() {}, error() {} };
  chip.flash.set(flash);
  chip.reset();
  chip.watchdog ??= chip.findPeripheral(0x40058000);
  Object.assign(chip.watchdog, watchdog);
  if (IS_RP2040) chip.core[0].PC = 0x10000000; // its boot ROM could not read the flash
  else chip.watchdog.timer.frequency = 1e6; // it has an RP2040's, which counts twice as fast
  chip.watchdog.onWatchdogTrigger = () => (bite = { reason: chip.watchdog.reason });
  [bite, hung] = [null, false];
  serveFlash();
  standInForSecondCore(chip.findPeripheral(POWER_STATE_MACHINE));
  port = new USBCDC(chip.usbCtrl);
  port.onSerialData = (data) => said.push(...data);
  const pins = ask('pins');
  chip.i2c.forEach(connectI2c);
  chip.spi.forEach((bus) => connectSpi(bus, pins.selects));
  chip.uart.forEach(connectUart);
  pins.pulses.forEach(connectPulses);
  if (pins.field) connectField(chip.uart[pins.field[0]], pins.field[1]);
  if (pins.heap) watchHeap();
  for (const pin of pins.pulled_up) chip.gpio[pin].setInputValue(true); // rp2350js has no pull-ups
  const sample = chip.adc.onADCRead;
  chip.adc.onADCRead = (channel) => ((chip.adc.channelValues[channel] = ask('adc', channel)), sample(channel));
}

function execute(endNanos) {
  const core = chip.core[0], { clock } = chip, r = registers();
  while (clock.nanos < endNanos && !bite) {
    if (core.waiting || hung) {
      clock.tick(Math.min(clock.nanosToNextAlarm || 1e3, endNanos - clock.nanos + 1));
    } else if (r[15] < 0x8000 && romCalls.has(r[15])) {
      romCalls.get(r[15])(r);
      r[15] = r[14] & ~1;
    } else {
      clock.tick(core.executeInstruction() * NANOS_A_CYCLE);
    }
  }
}

function run(span) {
  for (const end = seconds() + span; seconds() < end; ) {
    while (port.initialized && unsent.length && !port.txFIFO.full) port.sendSerialByte(unsent.shift());
    execute(chip.clock.nanos + Math.min(1e9 * (end - seconds()) + 1, 1e6));
    if (bite) {
      startNanos += chip.clock.nanos;
      unsent = [];
      start(chip.flash, { ...bite, scratchData: chip.watchdog.scratchData });
    }
  }
}

start(readFileSync(flashFile), {});
for (;;) {
  const order = ask('done', said.splice(0), transmitted.splice(0), heaps.splice(0));
  unsent.push(...(order.keys ?? []));
  for (const byte of order.received ?? []) chip.uart[0].feedByte(byte);
  if (order.ram) writeFileSync(order.ram, chip.sram);
  hung ||= order.hang;
  if (order.save) writeFileSync(flashFile, chip.flash);
  run(order.seconds ?? 0);
}
