/**
 * What a JDBC call hands over: its SQL, its arguments, and the means to send or cancel it.
 *
 * <p>It is the lowest of the packages that serve one connection, and uses none of the others.
 */
@NullMarked
package dev.oarlock.internal.call;

import org.jspecify.annotations.NullMarked;
