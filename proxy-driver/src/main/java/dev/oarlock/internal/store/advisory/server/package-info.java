/**
 * This backend's advisory locks, and reading everybody's from {@code pg_locks}.
 *
 * <p>It may use {@code store.advisory.format}, {@code call}, {@code context} and {@code store}.
 * Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.store.advisory.server;

import org.jspecify.annotations.NullMarked;
