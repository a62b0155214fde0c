/**
 * One connection as the JDBC wrappers see it, and the wiring of its parts.
 *
 * <p>It may use every package but {@code jdbc}, and is the only one that names a store.
 */
@NullMarked
package dev.oarlock.internal.session;

import org.jspecify.annotations.NullMarked;
