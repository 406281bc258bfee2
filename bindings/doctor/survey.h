/*
 * Reads that alter nothing: they show that a chip is there, and give an analyzer something to see.
 */
#ifndef TB_BINDINGS_DOCTOR_SURVEY_H
#define TB_BINDINGS_DOCTOR_SURVEY_H

#include "core/chips/chip.h"

/* What was found, for the user. */
typedef struct tb_survey_result {
    char text[320];
} tb_survey_result;

bool tb_survey_contact(tb_chip *chip, tb_survey_result *result, tb_error *error);

/* Captures the same reads, and compares what the analyzer saw with what the adapter did. */
bool tb_survey_wiring(tb_chip *chip, tb_survey_result *result, tb_error *error);

#endif
