/**
 * One connection's state, and the way of a statement: plan, acquire, execute, release.
 *
 * <p>{@link dev.oarlock.internal.session.Session} lets one thread in at a time. The other classes
 * here rely on that, and are not thread-safe unless they say so.
 */
@NullMarked
package dev.oarlock.internal.session;

import org.jspecify.annotations.NullMarked;
