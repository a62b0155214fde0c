/** Ordinary programs on other people's frameworks. None of them knows of Oarlock. */
@NullMarked
package dev.oarlock.applications.programs;

import org.jspecify.annotations.NullMarked;
