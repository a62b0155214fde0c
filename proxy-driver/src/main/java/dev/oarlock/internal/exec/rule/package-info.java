/**
 * Whatever can make a write need more than its locks, as one {@link
 * dev.oarlock.internal.exec.StatementRule} each. {@code session} lists them.
 *
 * <p>Of the packages that serve one connection, it may use {@code exec} and those that it uses.
 * Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.exec.rule;

import org.jspecify.annotations.NullMarked;
