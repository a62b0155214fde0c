/** The syntax of Oarlock's own statements, and how they are told from SQL for the server. */
@NullMarked
package dev.oarlock.internal.command;

import org.jspecify.annotations.NullMarked;
