/**
 * The contract of a place where locks are kept: {@link dev.oarlock.internal.store.LockStore}, and
 * {@link dev.oarlock.internal.store.LockAcquirer} through which the higher packages ask it.
 *
 * <p>Each store is a package below this one. Only {@code session} names a store, and no store names
 * another.
 *
 * <p>Of the packages that serve one connection, it may use {@code call} and {@code context}. Each
 * object belongs to one connection, and one thread at a time uses it, unless it says otherwise.
 */
@NullMarked
package dev.oarlock.internal.store;

import org.jspecify.annotations.NullMarked;
