/** The command line, {@code java -jar oarlock-agent.jar}. */
@NullMarked
package dev.oarlock.internal.cli;

import org.jspecify.annotations.NullMarked;
