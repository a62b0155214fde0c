/**
 * Oarlock's whole public API. Most applications need only a {@code jdbc:oarlock:postgresql:} URL;
 * {@link dev.oarlock.Locks} is the typed form of Oarlock's own statements.
 */
@NullMarked
package dev.oarlock;

import org.jspecify.annotations.NullMarked;
