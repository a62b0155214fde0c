/** What an operator sees: the lock table, counters, deadlocks, log lines and recorded events. */
@NullMarked
package dev.oarlock.internal.monitor;

import org.jspecify.annotations.NullMarked;
