/**
 * Carries out Oarlock's own statements, which {@code command} parses, and the typed API.
 *
 * <p>Of the packages that serve one connection, it may use {@code cursor} and those that it uses.
 * Each object belongs to one connection, and one thread at a time uses it, unless it says
 * otherwise.
 */
@NullMarked
package dev.oarlock.internal.service;

import org.jspecify.annotations.NullMarked;
