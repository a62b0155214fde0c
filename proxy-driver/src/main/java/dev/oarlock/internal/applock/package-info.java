/**
 * Application locks, which only Oarlock enforces: explicit locks, handles, current records and the
 * locks of a save.
 *
 * <p>Of the packages that serve one connection, it may use {@code transaction} and those that it
 * uses. Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.applock;

import org.jspecify.annotations.NullMarked;
