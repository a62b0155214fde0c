/** The few threads that Oarlock runs, and interrupts. Knows only the JDK. */
@NullMarked
package dev.oarlock.internal.threads;

import org.jspecify.annotations.NullMarked;
