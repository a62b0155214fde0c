/**
 * The store for {@code coordination=postgres}: advisory locks on each owner's own connection.
 *
 * <p>An owner first <em>announces</em> a claim, by taking locks whose keys spell it out, and then
 * <em>checks</em> for conflicting ones. Of two that do so at once, at least one sees the other.
 * Whoever sees a blocker withdraws, and waits in the server for a lock that the blocker holds.
 * Nearly always the check is a few try-locks on summary tags, which show that nobody can be in the
 * way. Otherwise it reads {@code pg_locks}, and applies the lock manager's own rules.
 *
 * <p>This package acquires and releases. It may use its three sub-packages, and {@code call},
 * {@code context} and {@code store}. Each object belongs to one connection, and one thread at a
 * time uses it, unless it says otherwise.
 */
@NullMarked
package dev.oarlock.internal.store.advisory;

import org.jspecify.annotations.NullMarked;
