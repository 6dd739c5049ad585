# From the repository root: conda env create -f environment.yml
# The pins are those of requirements.txt. For a Mac with an Intel processor, see docs/install.md.
name: gfjsp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - filelock==4.6.2
      - ipykernel==7.4.0
      - jinja2==3.1.6
      - joblib==1.6.0
      - jupyterlab==4.7.0
      - latex2mathml==3.81.1
      - lazy-loader==0.6
      - matplotlib==3.11.2
      - moocore==0.3.2
      - nbconvert==7.18.0
      - nbformat==5.11.1
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - ortools==9.15.6755
      - pandas==3.1.2
      - papermill==2.7.0
      - pillow==13.0.0
      - platformdirs==4.16.0
      - psutil==7.2.2
      - scipy==1.17.1
      - seaborn==0.13.2
      - statsmodels==0.15.0
      - tqdm==4.70.2
      - -r requirements.txt
      - -e .
