/* Written by `flowcomp train`: do not edit. */
/* The factor K for an orifice flow that was computed at the downstream temperature. */
#ifndef FLOWCOMP_MLP_H
#define FLOWCOMP_MLP_H

#define FLOWCOMP_MLP_CHECKSUM 0x895a3127ul

struct flowcomp_mlp_setup {
    float pipe_diameter; /* m */
    float bore_diameter; /* m */
    float pipe_expansion; /* 1/K */
    float plate_expansion; /* 1/K */
    float fixed_exponent; /* 0 if the flow uses the real one */
    float fixed_viscosity; /* Pa s; 0 if the flow uses a computed one */
    float molar_mass; /* kg/mol */
    float gross_calorific_value; /* J/kg */
    float methane; /* mole fraction */
    float nitrogen; /* mole fraction */
    float carbon_dioxide; /* mole fraction */
    float ethane; /* mole fraction */
    float propane; /* mole fraction */
    float isobutane; /* mole fraction */
    float n_butane; /* mole fraction */
    float isopentane; /* mole fraction */
    float n_pentane; /* mole fraction */
    float n_hexane; /* mole fraction */
    float n_heptane; /* mole fraction */
    float n_octane; /* mole fraction */
    float n_nonane; /* mole fraction */
    float n_decane; /* mole fraction */
    float hydrogen; /* mole fraction */
    float oxygen; /* mole fraction */
    float carbon_monoxide; /* mole fraction */
    float water; /* mole fraction */
    float hydrogen_sulfide; /* mole fraction */
    float helium; /* mole fraction */
    float argon; /* mole fraction */
    float z_1; /* by AGA8 DETAIL at 3 MPa and 270 K */
    float isentropic_exponent_1; /* by AGA8 DETAIL at 3 MPa and 270 K */
    float z_2; /* by AGA8 DETAIL at 3 MPa and 330 K */
    float isentropic_exponent_2; /* by AGA8 DETAIL at 3 MPa and 330 K */
    float z_3; /* by AGA8 DETAIL at 9 MPa and 270 K */
    float isentropic_exponent_3; /* by AGA8 DETAIL at 9 MPa and 270 K */
};

struct flowcomp_mlp_terms {
    float term0;
    float term1;
    float term2;
    float term3;
    float term4;
    float term5;
    float term6;
    float term7;
    float term8;
    float term9;
    float term10;
    float term11;
    float term12;
    float term13;
    float term14;
    float term15;
    float term16;
    float term17;
};

struct flowcomp_mlp_point {
    float pressure; /* Pa, absolute, upstream */
    float temperature; /* K, as measured */
    float dp; /* Pa */
    float z;
    float molar_density; /* mol/m3 */
    float joule_thomson; /* K/Pa; only thermal expansion and upstream_temperature need it */
    float isentropic_exponent; /* of the real gas */
    float expansibility;
    float pressure_loss; /* Pa, by ISO 5167-2 */
};

struct flowcomp_mlp_result {
    float status; /* flowcomp's status bits; 0 where the model holds */
    float upstream_temperature; /* K */
    float factor; /* K: true over uncorrected flow */
};

/* Call once for a gas and a plate. */
void flowcomp_mlp_prepare(
    const struct flowcomp_mlp_setup *setup,
    struct flowcomp_mlp_terms *terms);

/* Call in every cycle. Outside the envelope the status is not 0, and the factor is 1. */
void flowcomp_mlp_correct(
    const struct flowcomp_mlp_terms *terms,
    const struct flowcomp_mlp_point *point,
    struct flowcomp_mlp_result *result);

#endif
