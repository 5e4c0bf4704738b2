# What the paper's studies share (Xu and Hurvich, section 5).
seed: 2108
replications: 3000
n: [50, 200]
levels: [0.90, 0.95, 0.99]
methods: [cv_c, cv_ar, cv_pz, am_pw, nw_pw]
efficiency: [cv_c, am_pw, nw_pw]
published: {file: printed_coverage.csv, replications: 3000}
labels:
  cv_c: {text: CV_C, latex: "$CV_C$"}
  cv_ar: {text: CV_AR, latex: "$CV_{AR}$"}
  cv_pz: {text: CV_PZ, latex: "$CV_{PZ}$"}
  am_pw: AM-PW
  nw_pw: NW-PW
  phi1: {text: φ₁, latex: '$\phi_1$'}
  phi: {text: φ, latex: '$\phi$'}
  psi1: {text: ψ₁, latex: '$\psi_1$'}
  alpha: {text: α, latex: '$\alpha$'}
  beta: {text: β, latex: '$\beta$'}
  q: {text: q, latex: $q$}
  c: {text: c, latex: $c$}
