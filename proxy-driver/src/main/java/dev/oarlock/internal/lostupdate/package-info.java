/**
 * The setting {@code lost_updates}: it remembers each thread's reads, finds the writes that depend
 * on them, and counts, prevents or refuses the losses. {@link
 * dev.oarlock.internal.lostupdate.CallObserver} has the way of one call.
 *
 * <p>It may use {@code exec} and the packages that that uses. Each object belongs to one
 * connection, and one thread at a time uses it, unless it says otherwise.
 */
@NullMarked
package dev.oarlock.internal.lostupdate;

import org.jspecify.annotations.NullMarked;
