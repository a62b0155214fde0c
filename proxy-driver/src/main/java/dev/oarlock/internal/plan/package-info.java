/**
 * Decides which locks a statement needs. It takes none, and reaches the server only through the
 * catalogue.
 *
 * <p>A shape and the catalogue give a {@link dev.oarlock.internal.plan.Footprint}, which is cached.
 * That and one execution's values give a {@link dev.oarlock.internal.plan.Step}.
 */
@NullMarked
package dev.oarlock.internal.plan;

import org.jspecify.annotations.NullMarked;
