/** The Java agent, and its command line. */
@NullMarked
package dev.oarlock.internal.agent;

import org.jspecify.annotations.NullMarked;
