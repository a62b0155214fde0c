/** Starts the programs in JVMs of their own, with and without the agent, and times them. */
@NullMarked
package dev.oarlock.applications;

import org.jspecify.annotations.NullMarked;
