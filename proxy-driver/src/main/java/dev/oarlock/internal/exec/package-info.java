/**
 * The way of a statement: plan, lock, send, retry, complete. {@link
 * dev.oarlock.internal.exec.StatementRun} has the retry loop.
 *
 * <p>Of the packages that serve one connection, it may use {@code applock} and those that it uses.
 * Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.exec;

import org.jspecify.annotations.NullMarked;
