/**
 * Update locks, which belong to threads, and the writes that they are held against. They are kept
 * apart from the lock manager because they are a means and not a promise: none is ever refused, and
 * any may be broken.
 *
 * <p>It may use {@code site}, {@code key} and {@code postgres}.
 */
@NullMarked
package dev.oarlock.internal.updatelock;

import org.jspecify.annotations.NullMarked;
