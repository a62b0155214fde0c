/** The lock table as users see it. */
@NullMarked
package dev.oarlock.internal.monitor;

import org.jspecify.annotations.NullMarked;
