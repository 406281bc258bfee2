/* Every model. Each source file opens with its pins and what it leaves out. */
#ifndef TB_SIM_MODELS_H
#define TB_SIM_MODELS_H

#include "core/sim/model.h"

extern const tb_model_ops tb_mk41t56_model;
extern const tb_model_ops tb_m48t86_model;
extern const tb_model_ops tb_ds1643al_model;
extern const tb_model_ops tb_ds1244y_model;
extern const tb_model_ops tb_m48t201_model;
extern const tb_model_ops tb_sram_model;

#endif
