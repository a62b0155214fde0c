/**
 * The store for {@code coordination=jvm}: locks in this JVM's lock manager.
 *
 * <p>Of the packages that serve one connection, it may use {@code call}, {@code context} and {@code
 * store}. Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.store.jvm;

import org.jspecify.annotations.NullMarked;
