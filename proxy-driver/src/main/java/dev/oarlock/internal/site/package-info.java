/**
 * The reads that are known to feed a write: how a call stack names them, what has been learnt about
 * each, and the file that keeps it. It knows no JDBC and no locks.
 *
 * <p>It may use {@code config}, {@code text} and {@code threads}.
 */
@NullMarked
package dev.oarlock.internal.site;

import org.jspecify.annotations.NullMarked;
