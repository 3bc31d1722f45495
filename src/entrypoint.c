/* Forwards routine registration to Rust, which also keeps the static library linked in. */

void R_init_vsrkhs_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_vsrkhs(void *dll) {
    register_extendr_panic_hook();
    R_init_vsrkhs_extendr(dll);
}
