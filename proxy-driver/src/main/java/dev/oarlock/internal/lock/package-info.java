/**
 * The lock manager: who holds what, who waits, and who is deadlocked. It knows only the JDK.
 *
 * <p>Each table has one {@link dev.oarlock.internal.lock.TableLocks} with one latch and one queue.
 * Every successful request is a {@link dev.oarlock.internal.lock.Grant} of its own, and an owner
 * has the union of its grants. How long a lock lasts is thus up to whoever keeps the grant.
 */
@NullMarked
package dev.oarlock.internal.lock;

import org.jspecify.annotations.NullMarked;
