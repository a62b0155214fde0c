/**
 * What the other parts need to know of their connection: its settings, its server's limits, how its
 * keys are read, and the wording of its conflicts.
 *
 * <p>Of the packages that serve one connection, it may use {@code call}. Each object belongs to one
 * connection, and one thread at a time uses it, unless it says otherwise.
 */
@NullMarked
package dev.oarlock.internal.context;

import org.jspecify.annotations.NullMarked;
