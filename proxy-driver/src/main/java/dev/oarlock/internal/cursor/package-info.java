/**
 * Result sets that load or edit their rows.
 *
 * <p>Of the packages that serve one connection, it may use {@code exec} and those that it uses.
 * Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.cursor;

import org.jspecify.annotations.NullMarked;
