/**
 * The JDBC wrappers. They hand each call that can touch a lock to the session, and decide nothing.
 * Their {@code Forwarding} base classes are written by the build. Each is as thread-safe as the
 * driver's object that it wraps.
 */
@NullMarked
package dev.oarlock.internal.jdbc;

import org.jspecify.annotations.NullMarked;
