/** Oarlock's errors and warnings, as one table. */
@NullMarked
package dev.oarlock.internal.error;

import org.jspecify.annotations.NullMarked;
