/**
 * Who blocks whom among the advisory locks, and waiting in the server.
 *
 * <p>It may use {@code store.advisory.server}, {@code store.advisory.format}, {@code call}, {@code
 * context} and {@code store}. Each object belongs to one connection, and one thread at a time uses
 * it, unless it says otherwise.
 */
@NullMarked
package dev.oarlock.internal.store.advisory.conflict;

import org.jspecify.annotations.NullMarked;
