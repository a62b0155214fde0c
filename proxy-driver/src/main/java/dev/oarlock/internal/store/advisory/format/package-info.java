/**
 * Format 1 of the advisory locks: what each key means, and the SQL that takes and tries them. It
 * does no I/O. JVMs of different releases share this format, so it must not change.
 *
 * <p>It may use {@code call}, {@code context} and {@code store}, and nothing else of the advisory
 * store.
 */
@NullMarked
package dev.oarlock.internal.store.advisory.format;

import org.jspecify.annotations.NullMarked;
