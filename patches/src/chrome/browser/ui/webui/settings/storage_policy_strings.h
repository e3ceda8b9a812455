// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CHROME_BROWSER_UI_WEBUI_SETTINGS_STORAGE_POLICY_STRINGS_H_
#define CHROME_BROWSER_UI_WEBUI_SETTINGS_STORAGE_POLICY_STRINGS_H_

namespace content {
class WebUIDataSource;
}

namespace settings {

// Replaces the strings that say whether third-party cookies are allowed by ones
// that name the third-party storage policy. Must be called after they are
// added.
void AddStoragePolicyStrings(content::WebUIDataSource* html_source);

}  // namespace settings

#endif  // CHROME_BROWSER_UI_WEBUI_SETTINGS_STORAGE_POLICY_STRINGS_H_
