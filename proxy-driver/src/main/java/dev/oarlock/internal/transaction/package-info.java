/**
 * What lasts until a savepoint is rolled back to, or the transaction ends.
 *
 * <p>Of the packages that serve one connection, it may use {@code call}, {@code context} and {@code
 * store}. Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.transaction;

import org.jspecify.annotations.NullMarked;
