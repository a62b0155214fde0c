/** The benchmarks behind {@code ./bench}. Only the {@code bench} profile compiles them. */
package dev.oarlock.bench;
