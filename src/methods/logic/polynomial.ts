/** Arithmetic over GF(2) for choosing and checking LFSR polynomials. */
import type { Register } from "../../../firmware-protocol/codec/signature-layout.js";

/** Whether the register runs through all 2^bits - 1 nonzero states. */
export function isPrimitive(register: Register): boolean {
  const period = (1n << BigInt(register.bits)) - 1n;
  if (register.polynomial > period || powerOfX(period, register) !== 1n) return false;
  return primeFactors(period).every((prime) => powerOfX(period / prime, register) !== 1n);
}

const defaults = new Map<number, bigint>();

/** The primitive polynomial of this width with the smallest value. */
export function defaultRegister(bits: number): Register {
  let polynomial = defaults.get(bits) ?? 3n;
  while (!defaults.has(bits) && !isPrimitive({ bits, polynomial })) polynomial += 2n;
  defaults.set(bits, polynomial);
  return { bits, polynomial };
}

function powerOfX(exponent: bigint, { bits, polynomial }: Register): bigint {
  const top = 1n << BigInt(bits);
  const times = (a: bigint, b: bigint): bigint => {
    let product = 0n;
    for (let bit = top >> 1n; bit > 0n; bit >>= 1n) {
      product <<= 1n;
      if (product & top) product ^= top | polynomial;
      if (b & bit) product ^= a;
    }
    return product;
  };
  return power(2n, exponent, times);
}

function power(base: bigint, exponent: bigint, times: (a: bigint, b: bigint) => bigint): bigint {
  let result = 1n;
  for (let rest = exponent, square = base; rest > 0n; rest >>= 1n) {
    if (rest & 1n) result = times(result, square);
    square = times(square, square);
  }
  return result;
}

/** With these bases the Miller-Rabin test is exact below 2^64. */
const SMALL_PRIMES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n];

function primeFactors(n: bigint): bigint[] {
  if (n === 1n) return [];
  const small = SMALL_PRIMES.find((prime) => n % prime === 0n);
  if (small) return [small, ...primeFactors(n / small)];
  if (SMALL_PRIMES.every((base) => isStrongProbablePrime(n, base))) return [n];
  const divisor = pollardRho(n);
  return [...primeFactors(divisor), ...primeFactors(n / divisor)];
}

function isStrongProbablePrime(n: bigint, base: bigint): boolean {
  for (let exponent = (n - 1n) / 2n; ; exponent /= 2n) {
    const residue = power(base, exponent, (a, b) => (a * b) % n);
    if (residue !== 1n) return residue === n - 1n;
    if (exponent & 1n) return true;
  }
}

function pollardRho(n: bigint): bigint {
  for (let increment = 1n; ; increment++) {
    const step = (x: bigint): bigint => (x * x + increment) % n;
    let divisor = 1n;
    for (let slow = 2n, fast = 2n; divisor === 1n;) {
      slow = step(slow);
      fast = step(step(fast));
      divisor = gcd(slow > fast ? slow - fast : fast - slow, n);
    }
    if (divisor !== n) return divisor;
  }
}

function gcd(a: bigint, b: bigint): bigint {
  return a === 0n ? b : gcd(b % a, a);
}
