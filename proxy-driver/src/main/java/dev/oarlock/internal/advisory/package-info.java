/**
 * Locks that PostgreSQL keeps, as advisory locks on each owner's connection.
 *
 * <p>An owner first <em>announces</em> a claim, by taking locks whose keys spell it out, and then
 * <em>looks</em> for conflicting ones. Of two that do so at once, at least one sees the other.
 * Whoever sees an obstacle withdraws, and waits in the server for a lock that the obstacle holds.
 * Nearly always the look is a few try-locks on {@link dev.oarlock.internal.store.advisory.format.SummaryTag}s, which
 * show that nobody can be in the way. Otherwise it reads {@code pg_locks}, and applies the lock
 * manager's own rules.
 *
 * <p>Each object here belongs to one connection, and is used by one thread at a time.
 */
@NullMarked
package dev.oarlock.internal.advisory;

import org.jspecify.annotations.NullMarked;
