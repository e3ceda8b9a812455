package pack

import (
	_ "embed"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

var (
	//go:embed launcher.sh
	launcherScript string
	//go:embed set-up.sh
	setUpScript string
)

const setUpName = "set-up"

// menuEntry names the window's class too, which the browser takes from the launcher's CHROME_DESKTOP.
const menuEntry = `[Desktop Entry]
Type=Application
Name=@NAME@
GenericName=Web Browser
Exec=/usr/bin/@NAME@ %U
Icon=@NAME@
StartupNotify=true
StartupWMClass=@NAME@
Categories=Network;WebBrowser;
MimeType=text/html;application/xhtml+xml;x-scheme-handler/http;x-scheme-handler/https;
Actions=new-window;new-private-window;

[Desktop Action new-window]
Name=New Window
Exec=/usr/bin/@NAME@ --new-window

[Desktop Action new-private-window]
Name=New Private Window
Exec=/usr/bin/@NAME@ --incognito
`

// shellEscaper is for text between double quotes.
var shellEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`")

// fill puts the package's names into one of the texts above.
func (r *release) fill(text string) string {
	browser := shellEscaper.Replace(filepath.Base(r.built.Browser))
	return strings.NewReplacer("@NAME@", r.name, "@BROWSER@", browser, "@ICON@", r.icon.name).Replace(text)
}

// hasWindow reports whether the browser is a desktop one.
func (r *release) hasWindow() bool {
	return slices.Contains([]string{"chrome", "brave"}, filepath.Base(r.built.Browser))
}

// findIcon returns the project's own icon, else Chromium's, else a file with no name.
func (r *release) findIcon() file {
	for _, place := range []string{
		filepath.Join(r.project.Dir, "icon.svg"),
		filepath.Join(r.project.Dir, "icon.png"),
		filepath.Join(r.project.Tree(), "chrome/app/theme/chromium/product_logo_256.png"),
	} {
		if icon, err := diskFile(r.name+filepath.Ext(place), place, modeData); err == nil {
			return icon
		}
	}
	return file{}
}

// archived returns the files of the archive's one folder.
func (r *release) archived() []file {
	files := slices.Concat(r.program, r.notices)
	for _, library := range r.libraries {
		files = append(files, library.file)
	}
	if !r.hasWindow() && !slices.ContainsFunc(files, func(f file) bool { return f.name == sandboxBuilt }) {
		return files
	}
	files = append(files, textFile(setUpName, modeProgram, r.fill(setUpScript)))
	if !r.hasWindow() {
		return files
	}
	files = append(files, textFile(r.name+".desktop", modeData, r.fill(menuEntry)))
	if r.icon.name != "" {
		files = append(files, r.icon)
	}
	return files
}

// installed returns the files where the .deb puts them. Each path holds the
// package's name, so none is another browser's.
func (r *release) installed() []file {
	program := slices.Clone(r.program)
	for i, f := range program {
		if f.name == sandboxBuilt {
			program[i].name = sandboxInstalled
			program[i].mode = modeSetuid
		}
	}
	files := slices.Concat(under("./usr/lib/"+r.name, program), under("./usr/share/doc/"+r.name, r.notices))
	files = append(files,
		file{name: "./usr/bin/" + r.name, link: "../lib/" + r.name + "/" + r.name},
		file{name: "./usr/share/doc/" + r.name + "/copyright", link: creditsName})
	if !r.hasWindow() {
		return files
	}
	files = append(files, textFile("./usr/share/applications/"+r.name+".desktop", modeData, r.fill(menuEntry)))
	if size, ok := map[string]string{".svg": "scalable", ".png": "256x256"}[path.Ext(r.icon.name)]; ok {
		files = append(files, under("./usr/share/icons/hicolor/"+size+"/apps", []file{r.icon})...)
	}
	return files
}
